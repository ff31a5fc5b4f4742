/* The one file of a host that has the loader's code. */
#define BW_LOADER_IMPLEMENTATION
#include <breakwhen_loader.h>
