"""The fields of bodies and meshes."""
