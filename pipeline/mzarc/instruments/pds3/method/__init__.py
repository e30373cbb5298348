"""From the words of PDS3 to those of PDS4: text in, text out."""
