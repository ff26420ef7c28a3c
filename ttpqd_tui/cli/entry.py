"""The installed command. It only hurries the imports."""

import gc


def main() -> None:
    # Importing makes many objects that all stay, so looking for garbage would only cost time.
    gc.disable()
    from ttpqd_tui.cli import main as command_line

    gc.freeze()
    gc.set_threshold(30_000, 20, 50)  # the same holds for building the app, and for compiling
    gc.enable()
    command_line.main()
