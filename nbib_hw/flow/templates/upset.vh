// Random values for every register and RAM of @top. @bench.v includes this file.
@fillings
