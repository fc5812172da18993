"""Tables in, figures out. The only package that imports matplotlib."""
