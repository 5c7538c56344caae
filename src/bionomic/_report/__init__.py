"""The whole analysis as one offline HTML page."""
