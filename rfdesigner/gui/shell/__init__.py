"""The program round the tabs: its windows, menus and project files."""
