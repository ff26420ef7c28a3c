"""The algorithm of Nikfarjam, Neumann and Neumann."""
