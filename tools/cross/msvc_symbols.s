# What Rust's standard library takes from Microsoft's C library, and MinGW's
# lacks. Both symbols only have to exist.
	.section .rdata,"dr"
	.p2align 3

# A panic is a C++ exception, whose type descriptor points to the virtual table
# of std::type_info. Windows matches exceptions by the descriptor's name, and
# never calls through the table.
	.globl "??_7type_info@@6B@"
"??_7type_info@@6B@":
	.quad 0

# Marks a program that uses floating point.
	.globl _fltused
_fltused:
	.long 0
