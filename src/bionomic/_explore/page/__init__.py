"""The page itself, and the server of it. Only this package imports Bokeh."""
