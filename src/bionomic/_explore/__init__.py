"""The explorer: a page in the browser, on which the analyses follow the equations and the sliders."""
