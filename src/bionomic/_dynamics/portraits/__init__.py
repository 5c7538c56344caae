"""Phase portraits as data, for many parameter values at once."""
