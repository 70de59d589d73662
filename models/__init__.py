"""Problems and their solutions as frozen, validated data, and the cost of a given plan."""
