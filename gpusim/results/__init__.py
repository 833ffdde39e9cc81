"""Reading a result. Nothing here imports the engine, the models, the rules or the grid."""
