from rig import private_network as private_network
