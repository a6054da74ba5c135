"""What several families of programs share."""
