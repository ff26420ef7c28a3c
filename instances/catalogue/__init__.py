"""The 9,720 benchmark instances: their tables, their recipe, their maps, and knowing them."""
