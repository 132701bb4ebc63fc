"""What several families need alike. Nothing here is public."""
