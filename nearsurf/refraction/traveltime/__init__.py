"""First-arrival times, rays and their derivatives, on a mesh that follows the surface and the interfaces."""
