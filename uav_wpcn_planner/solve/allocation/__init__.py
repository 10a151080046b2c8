"""Time and power on a fixed trajectory: the convex problem under every method."""
