#include "../riscv/code.pat"
