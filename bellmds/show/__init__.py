"""The line printer and the pictures. Neither knows of results."""
