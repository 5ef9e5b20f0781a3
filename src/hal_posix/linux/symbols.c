#include "symbols.h"

#include "calls.h"
#include "demangle.h"
#include "files.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

static uintptr_t load_bias(const ElfW(Ehdr) * header, const char *file)
{
    const ElfW(Phdr) *segments = (const ElfW(Phdr) *)(file + header->e_phoff);

    for (int i = 0; i < header->e_phnum; i++)
        if (segments[i].p_type == PT_PHDR)
            return getauxval(AT_PHDR) - segments[i].p_vaddr;
    return 0;
}

static const char *find(const char *file, size_t file_size, uintptr_t address, size_t *offset)
{
    const ElfW(Ehdr) *header = (const ElfW(Ehdr) *)file;
    const ElfW(Shdr) *sections = (const ElfW(Shdr) *)(file + header->e_shoff);

    if (header->e_shoff + header->e_shnum * sizeof *sections > file_size)
        return NULL;
    address -= load_bias(header, file);
    for (const ElfW(Shdr) *table = sections; table < sections + header->e_shnum; table++) {
        const ElfW(Sym) *symbols = (const ElfW(Sym) *)(file + table->sh_offset);
        size_t count = table->sh_type == SHT_SYMTAB ? table->sh_size / sizeof *symbols : 0;

        for (const ElfW(Sym) *symbol = symbols; symbol < symbols + count; symbol++) {
            int type = ELF64_ST_TYPE(symbol->st_info);

            *offset = address - symbol->st_value;
            if ((type == STT_OBJECT || type == STT_FUNC) && *offset < symbol->st_size)
                return file + sections[table->sh_link].sh_offset + symbol->st_name;
        }
    }
    return NULL;
}

bool smpk_symbol_at(const void *address, char *name, size_t name_size, size_t *offset)
{
    int fd = host_open("/proc/self/exe", O_CLOEXEC);

    if (fd < 0)
        return false;

    size_t size = (size_t)host_seek(fd, 0, SEEK_END);
    char *file = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
    host_close(fd);
    if (file == MAP_FAILED)
        return false;

    const char *found = find(file, size, (uintptr_t)address, offset);
    if (found)
        smpk_demangle(found, name, name_size);
    munmap(file, size);
    return found != NULL;
}

bool smpk_symbol_anywhere(const void *address, char *name, size_t name_size, size_t *offset)
{
    Dl_info info;

    if (!dladdr1(address, &info, &(void *){NULL}, RTLD_DL_LINKMAP))
        return false;
    if (smpk_symbol_at(address, name, name_size, offset))
        return true;
    if (info.dli_sname) {
        smpk_demangle(info.dli_sname, name, name_size);
        *offset = (size_t)((const char *)address - (const char *)info.dli_saddr);
    }
    return info.dli_sname != NULL;
}

void *smpk_next_definition(void *_Atomic *cache, const char *name)
{
    if (*cache == NULL)
        *cache = dlsym(RTLD_NEXT, name);
    if (*cache == NULL) {
        fprintf(stderr,
                "smpk: invalid: no shared library has %s: a program that uses smpkernel "
                "cannot be linked statically\n",
                name);
        _exit(1);
    }
    return *cache;
}
