"""MAXSCAL: scaling of ranked or picked pairs by maximum likelihood."""
