#define RV64
#include "../riscv/code.pat"
