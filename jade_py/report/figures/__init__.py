"""The numbers behind each chart. Nothing here knows how a chart is drawn."""
