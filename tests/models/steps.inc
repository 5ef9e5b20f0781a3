/* -DWITHOUT=NAME takes the step of that name out of a model, and the check must then fail. */
#ifndef WITHOUT
#define WITHOUT 0
#endif
#define STEP(name, statements) if :: WITHOUT != name -> statements :: else fi
