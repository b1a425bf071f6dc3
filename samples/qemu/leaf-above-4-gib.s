# RV32. A leaf leads to 0x180000000, where there is no memory, so a load must raise an access
# fault: cause 5. QEMU 7.2 drops bit 32 and reads RAM. The exit status is the cause, or 0.
	.globl	_start
_start:
	la	t0, trap
	csrw	mtvec, t0
	csrw	mcause, zero
	li	t0, -1			# open all memory to the supervisor
	csrw	pmpaddr0, t0
	li	t0, 0x1f
	csrw	pmpcfg0, t0
	li	t1, 0x80100000
	li	t0, 0x180000 << 10 | 0xc7	# a megapage, for the addresses from 0
	sw	t0, 0(t1)
	li	t0, 1 << 31 | 0x80100	# Sv32
	csrw	satp, t0
	sfence.vma
	li	t0, 0x20800		# load as the supervisor
	csrw	mstatus, t0
	lw	t0, 0(zero)
trap:
	csrw	mstatus, zero
	csrr	t0, mcause
	slli	t0, t0, 16
	li	t1, 0x3333
	or	t0, t0, t1
	li	t1, 0x100000
	sw	t0, 0(t1)
1:	j	1b
