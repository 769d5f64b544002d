"""The Inks tab, `tab.InksTab`: the colours of the scan go in, and the option `ink` comes out."""
