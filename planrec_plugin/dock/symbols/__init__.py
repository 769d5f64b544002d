"""The Symbols tab, `tab.SymbolsTab`: it chooses the libraries of a run, and adds examples to them."""
