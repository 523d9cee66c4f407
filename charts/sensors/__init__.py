"""Models of real sensors, which drift, echo, and seldom are normal. The `auto` chart is fitted from these."""
