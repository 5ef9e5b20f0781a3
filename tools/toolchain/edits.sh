# shellcheck shell=bash
# Our changes to the unpacked sources. Each function runs at the top of its package's tree.

# edit FILE SED_SCRIPT. Fails if nothing changes, so that a newer source cannot lose an edit.
edit() {
    sed -i.before -e "$2" "$1"
    if cmp -s "$1" "$1.before"; then
        echo "$1 is not as expected: '$2' changes nothing in it" >&2
        return 1
    fi
}

edit_binutils() {
    local linker=bfd/elf32-microblaze.c

    # The offset of a _Thread_local variable went into the opcode's half of a little-endian word.
    edit $linker '/case (int) R_MICROBLAZE_TLSDTPREL64:/,/break;/s/offset + 2/offset + endian/'

    # Relaxation shortened a long branch without updating the upper half of its distance.
    edit $linker '/case R_MICROBLAZE_64_NONE:/,/break;/{
        s/write_imm_value_32/write_imm_value_64/
        s/+ INST_WORD_SIZE, irel->r_addend/, irel->r_addend/
    }'

    # With --gc-sections, relaxation looked for global symbols past the end of the local ones.
    edit $linker \
        '/for (irelscan = irelocs;/a if (ELF32_R_SYM (irelscan->r_info) < symtab_hdr->sh_info)'
}

# edit_gcc SYNC_MD
edit_gcc() {
    local port=gcc/config/microblaze

    # One set of libraries for each byte order, using no optional unit.
    edit $port/t-microblaze '/^MULTILIB_EXCEPTIONS/d'
    edit $port/t-microblaze '/^MULTILIB_OPTIONS/s/=.*/= mlittle-endian/'
    edit $port/t-microblaze '/^MULTILIB_DIRNAMES/s/=.*/= le/'

    # Every link would ask for AMD's board libraries.
    edit $port/microblaze.h 's/-lgloss -lxil //'

    cp "$1" $port/sync.md

    # A _Thread_local variable plus a constant passed for the address of an ordinary variable.
    edit $port/microblaze.cc '/return !(flag_pic && pic_address_needs_scratch/{
        s/;/ \&\& !microblaze_tls_referenced_p (x);/
    }'

    # The assembly __moddi3 drops the sign, negates the wrong register for a negative divisor and
    # is big-endian only. libgcc's generic C takes its place.
    edit libgcc/config/microblaze/t-microblaze '/^LIB2FUNCS_EXCLUDE/s/ _moddi3//'
    edit libgcc/config/microblaze/t-microblaze '/moddi3\.S/d'
}

edit_newlib() {
    # In the installed header, so that programs and the library agree without a flag.
    edit newlib/libc/include/sys/config.h \
        '/^#if defined (__MICROBLAZE__)/a #define __DYNAMIC_REENT__'

    # exit() and fflush(NULL) reach the shared streams through the global struct _reent, which a
    # thread with its own would never set up.
    edit newlib/libc/stdio/findfp.c \
        '/^  __sinit_lock_acquire ();/i if (s != _GLOBAL_REENT) __sinit (_GLOBAL_REENT);'

    # longjmp(env, 0) must make setjmp return 1.
    edit newlib/libc/machine/microblaze/longjmp.S '/^longjmp:/a bnei r6, 1f\naddik r6, r0, 1\n1:'
}
