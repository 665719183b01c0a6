"""Is this case sound? Its summary, and warnings of what is legal but suspect."""
