"""What the page shows, as plain data. These functions run in child processes, and know nothing of Bokeh."""
