"""From a [[claims]] table to the call that judges it."""
