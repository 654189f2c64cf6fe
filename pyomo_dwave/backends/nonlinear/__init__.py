"""The local back end for `hybrid_solver="stride"`: SCIP, on the program that Stride's model is built from."""
