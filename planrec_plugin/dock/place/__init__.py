"""The page that places a sheet by its margins."""
