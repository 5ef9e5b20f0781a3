#include "firmware.h"

#include <elf.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define EM_MICROBLAZE_OLD 0xBAAB /* from the tools of the paper's day */
#define NOTE_OWNER "smpk"
#define NOTE_IDENTITY 1

/* Reads a member of the ELF structure that starts at `offset`. */
#define FIELD(firmware, offset, type, member) \
    number_at(firmware, (offset) + offsetof(type, member), sizeof(((type *)0)->member))
#define HEADER(firmware, member) FIELD(firmware, 0, Elf32_Ehdr, member)
#define ENTRY(firmware, table, index, type, member) \
    FIELD(firmware, (firmware)->table.offset + (index) * sizeof(type), type, member)
#define SEGMENT(firmware, index, member) ENTRY(firmware, segments, index, Elf32_Phdr, member)
#define SECTION(firmware, index, member) ENTRY(firmware, sections, index, Elf32_Shdr, member)
#define SYMBOL(firmware, index, member) ENTRY(firmware, symbols, index, Elf32_Sym, member)

bool firmware_reject(struct firmware *firmware, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(firmware->error, sizeof firmware->error, format, args);
    va_end(args);
    return false;
}

static uint32_t number_at(const struct firmware *firmware, size_t offset, size_t size)
{
    uint32_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | firmware->bytes[offset + (firmware->big_endian ? i : size - 1 - i)];
    return value;
}

/* Names go into messages, so control characters must not reach the terminal. */
static void copy_name(char name[NAME_SIZE], const uint8_t *text, size_t size)
{
    size_t i;
    for (i = 0; i < size && i < NAME_SIZE - 1 && text[i]; i++)
        name[i] = (char)(text[i] < ' ' || text[i] == 0x7F ? '?' : text[i]);
    name[i] = '\0';
}

static bool check_range(struct firmware *firmware, uint64_t offset, uint64_t size, const char *what)
{
    if (size == 0 || offset + size <= firmware->size)
        return true;
    return firmware_reject(firmware, "the file is cut short: it has %zu bytes, and %s needs %llu",
                           firmware->size, what, (unsigned long long)offset + size);
}

static bool check_table(struct firmware *firmware, struct file_table table, uint32_t entry_size,
                        size_t expected, const char *what)
{
    if (table.count && entry_size != expected)
        return firmware_reject(firmware, "damaged ELF file: %s has entries of %u bytes, not %zu",
                               what, entry_size, expected);
    return check_range(firmware, table.offset, table.count * (uint64_t)expected, what);
}

static bool parse_header(struct firmware *firmware)
{
    const uint8_t *ident = firmware->bytes;
    if (firmware->size < SELFMAG || memcmp(ident, ELFMAG, SELFMAG) != 0)
        return firmware_reject(firmware, "not an ELF file");
    if (!check_range(firmware, 0, sizeof(Elf32_Ehdr), "the ELF header"))
        return false;
    if (ident[EI_DATA] != ELFDATA2MSB && ident[EI_DATA] != ELFDATA2LSB)
        return firmware_reject(firmware, "damaged ELF file: unknown byte order %u", ident[EI_DATA]);
    firmware->big_endian = ident[EI_DATA] == ELFDATA2MSB;

    uint32_t machine = HEADER(firmware, e_machine);
    if (machine != EM_MICROBLAZE && machine != EM_MICROBLAZE_OLD)
        return firmware_reject(firmware, "not a MicroBlaze ELF file: its machine is %u, not %u",
                               machine, EM_MICROBLAZE);
    if (ident[EI_CLASS] != ELFCLASS32)
        return firmware_reject(firmware, "not a 32-bit MicroBlaze ELF file");
    if (HEADER(firmware, e_type) != ET_EXEC)
        return firmware_reject(firmware, "not a linked executable: its ELF type is %u",
                               HEADER(firmware, e_type));

    firmware->segments = (struct file_table){HEADER(firmware, e_phoff), HEADER(firmware, e_phnum)};
    firmware->sections = (struct file_table){HEADER(firmware, e_shoff), HEADER(firmware, e_shnum)};
    return check_table(firmware, firmware->segments, HEADER(firmware, e_phentsize),
                       sizeof(Elf32_Phdr), "the program header table") &&
           check_table(firmware, firmware->sections, HEADER(firmware, e_shentsize),
                       sizeof(Elf32_Shdr), "the section header table");
}

static bool parse_identity(struct firmware *firmware, size_t offset, uint32_t size)
{
    const size_t count_size = sizeof(uint32_t);
    if (size <= count_size || !memchr(firmware->bytes + offset + count_size, 0, size - count_size))
        return firmware_reject(firmware, "damaged ELF file: the smpk note has no board name");
    firmware->has_identity = true;
    firmware->cores = number_at(firmware, offset, count_size);
    copy_name(firmware->board, firmware->bytes + offset + count_size, size - count_size);
    return true;
}

static uint64_t padded(uint64_t size)
{
    return (size + 3) & ~(uint64_t)3;
}

static bool parse_notes(struct firmware *firmware, uint64_t offset, uint32_t size)
{
    if (!check_range(firmware, offset, size, "a note"))
        return false;
    for (uint64_t end = offset + size; offset + sizeof(Elf32_Nhdr) <= end;) {
        uint32_t owner_size = FIELD(firmware, offset, Elf32_Nhdr, n_namesz);
        uint32_t body_size = FIELD(firmware, offset, Elf32_Nhdr, n_descsz);
        uint64_t owner = offset + sizeof(Elf32_Nhdr);
        uint64_t body = owner + padded(owner_size);
        if (body + body_size > end)
            return firmware_reject(firmware, "damaged ELF file: a note runs past its end");
        if (FIELD(firmware, offset, Elf32_Nhdr, n_type) == NOTE_IDENTITY &&
            owner_size == sizeof NOTE_OWNER &&
            memcmp(firmware->bytes + owner, NOTE_OWNER, owner_size) == 0)
            return parse_identity(firmware, body, body_size);
        offset = body + padded(body_size);
    }
    return true;
}

static bool parse_segment(struct firmware *firmware, uint32_t index)
{
    uint32_t offset = SEGMENT(firmware, index, p_offset);
    uint32_t size = SEGMENT(firmware, index, p_filesz);
    switch (SEGMENT(firmware, index, p_type)) {
    case PT_NOTE:
        return parse_notes(firmware, offset, size);
    case PT_LOAD:
        if (size > SEGMENT(firmware, index, p_memsz))
            return firmware_reject(firmware,
                                   "damaged ELF file: a segment is larger than its memory");
        return check_range(firmware, offset, size, "a segment");
    default:
        return true;
    }
}

static bool parse_symbols(struct firmware *firmware, uint32_t index)
{
    uint32_t link = SECTION(firmware, index, sh_link);
    if (link >= firmware->sections.count)
        return firmware_reject(firmware, "damaged ELF file: the symbol table has no names");
    firmware->symbols.offset = SECTION(firmware, index, sh_offset);
    firmware->symbols.count = SECTION(firmware, index, sh_size) / sizeof(Elf32_Sym);
    firmware->symbol_names.offset = SECTION(firmware, link, sh_offset);
    firmware->symbol_names.size = SECTION(firmware, link, sh_size);
    return check_table(firmware, firmware->symbols, SECTION(firmware, index, sh_entsize),
                       sizeof(Elf32_Sym), "the symbol table") &&
           check_range(firmware, firmware->symbol_names.offset, firmware->symbol_names.size,
                       "the string table");
}

static bool parse_section(struct firmware *firmware, uint32_t index)
{
    switch (SECTION(firmware, index, sh_type)) {
    case SHT_NOTE:
        return parse_notes(firmware, SECTION(firmware, index, sh_offset),
                           SECTION(firmware, index, sh_size));
    case SHT_SYMTAB:
        return parse_symbols(firmware, index);
    default:
        return true;
    }
}

bool firmware_parse(struct firmware *firmware, const uint8_t *bytes, size_t size)
{
    *firmware = (struct firmware){.bytes = bytes, .size = size};
    bool sound = parse_header(firmware);
    for (uint32_t i = 0; sound && i < firmware->segments.count; i++)
        sound = parse_segment(firmware, i);
    for (uint32_t i = 0; sound && i < firmware->sections.count; i++)
        sound = parse_section(firmware, i);
    return sound;
}

bool firmware_segment(const struct firmware *firmware, uint32_t index, struct segment *segment)
{
    if (SEGMENT(firmware, index, p_type) != PT_LOAD)
        return false;
    segment->address = SEGMENT(firmware, index, p_paddr);
    segment->file_size = SEGMENT(firmware, index, p_filesz);
    segment->memory_size = SEGMENT(firmware, index, p_memsz);
    segment->bytes =
        firmware->bytes + (segment->file_size ? SEGMENT(firmware, index, p_offset) : 0);
    return segment->memory_size != 0;
}

/* How well a symbol names `address`: 0 not at all, and a function beats any bare label. */
static uint64_t symbol_rank(const struct firmware *firmware, uint32_t index, uint32_t address)
{
    uint32_t type = ELF32_ST_TYPE(SYMBOL(firmware, index, st_info));
    uint32_t section = SYMBOL(firmware, index, st_shndx);
    uint32_t start = SYMBOL(firmware, index, st_value);
    uint32_t size = SYMBOL(firmware, index, st_size);
    uint32_t name = SYMBOL(firmware, index, st_name);

    if ((type != STT_FUNC && type != STT_NOTYPE) || section == SHN_UNDEF || section == SHN_ABS ||
        name == 0 || name >= firmware->symbol_names.size || start > address)
        return 0;
    if (size == 0)
        return (uint64_t)start + 1;
    return address - start < size ? UINT64_MAX : 0;
}

bool firmware_symbol(const struct firmware *firmware, uint32_t address, char name[NAME_SIZE],
                     uint32_t *offset)
{
    const struct file_range names = firmware->symbol_names;
    uint64_t best = 0;
    for (uint32_t i = 0; i < firmware->symbols.count; i++) {
        uint64_t rank = symbol_rank(firmware, i, address);
        if (rank > best) {
            uint32_t at = SYMBOL(firmware, i, st_name);
            copy_name(name, firmware->bytes + names.offset + at, names.size - at);
            *offset = address - SYMBOL(firmware, i, st_value);
            best = rank;
        }
    }
    return best != 0;
}
