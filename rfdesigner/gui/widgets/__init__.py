"""Forms, tables, dialogs and other widgets that several tabs share."""
