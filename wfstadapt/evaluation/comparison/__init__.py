"""Two systems on the same utterances: figures, confusions, and a page that shows them."""
