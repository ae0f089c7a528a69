"""What a site or a test is: frozen, validated and in SI. Knows no solver."""
