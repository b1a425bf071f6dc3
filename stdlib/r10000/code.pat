#define LARGE_PAGES
#include "../mips64/code.pat"
