// Nothing, to measure start-up.
