// A QEMU plugin that writes each completed data access as a line of the file named by `out=`:
// "pc va pa size is_store is_device core", in hexadecimal. Each line is one call of `fprintf`, which
// locks the file, so the cores may run in threads of their own.
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

// Debian ships no header for the plugin interface, so what is used of it is declared here.
struct block;
struct instruction;
struct place;
enum { READS_NO_REGISTERS = 0, LOADS_AND_STORES = 3 };

void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct block *));
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *data);
size_t qemu_plugin_tb_n_insns(const struct block *);
struct instruction *qemu_plugin_tb_get_insn(const struct block *, size_t);
uint64_t qemu_plugin_insn_vaddr(const struct instruction *);
void qemu_plugin_register_vcpu_mem_cb(struct instruction *,
                                      void (*)(unsigned, uint32_t, uint64_t, void *), int flags,
                                      int directions, void *data);
struct place *qemu_plugin_get_hwaddr(uint32_t access, uint64_t va);
uint64_t qemu_plugin_hwaddr_phys_addr(const struct place *);
bool qemu_plugin_hwaddr_is_io(const struct place *);
unsigned qemu_plugin_mem_size_shift(uint32_t access);
bool qemu_plugin_mem_is_store(uint32_t access);

int qemu_plugin_version = 1;

static FILE *out;

static void on_access(unsigned core, uint32_t access, uint64_t va, void *pc) {
  const struct place *place = qemu_plugin_get_hwaddr(access, va);
  fprintf(out, "%" PRIxPTR " %" PRIx64 " %" PRIx64 " %x %d %d %x\n", (uintptr_t)pc, va,
          qemu_plugin_hwaddr_phys_addr(place), 1u << qemu_plugin_mem_size_shift(access),
          qemu_plugin_mem_is_store(access), qemu_plugin_hwaddr_is_io(place), core);
}

static void on_translation(uint64_t id, struct block *block) {
  (void)id;
  for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
    struct instruction *instruction = qemu_plugin_tb_get_insn(block, i);
    void *pc = (void *)(uintptr_t)qemu_plugin_insn_vaddr(instruction);
    qemu_plugin_register_vcpu_mem_cb(instruction, on_access, READS_NO_REGISTERS, LOADS_AND_STORES,
                                     pc);
  }
}

// Other cores still run while one calls `exit`. The lock is kept, so they cannot write half a line.
static void on_exit_of_qemu(uint64_t id, void *data) {
  (void)id;
  (void)data;
  flockfile(out);
  fflush(out);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
  (void)info;
  if (argc != 1 || strncmp(argv[0], "out=", 4) != 0) return 1;
  out = fopen(argv[0] + 4, "w");
  if (!out) return 1;
  qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
  qemu_plugin_register_atexit_cb(id, on_exit_of_qemu, NULL);
  return 0;
}
