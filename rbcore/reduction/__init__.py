"""POD, DEIM, Galerkin projection and the batched reduced system."""
