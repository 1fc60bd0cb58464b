"""Parameter files and result tables in, validated rounds out."""
