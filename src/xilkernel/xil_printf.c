/* A small printf for 32-bit integers and strings, which needs no stdio. */
#include "console.h"

/* Output is gathered, so that a line is seldom split by another thread's. */
struct output {
    size_t length;
    char text[128];
};

struct field {
    bool to_left, zeros;
    size_t width, precision;
};

static void put(struct output *out, char byte)
{
    if (out->length == sizeof out->text) {
        smpk_xil_write(out->text, out->length);
        out->length = 0;
    }
    out->text[out->length++] = byte;
}

static void put_field(struct output *out, struct field field, const char *text, size_t length)
{
    size_t padding = field.width > length ? field.width - length : 0;

    for (; padding && !field.to_left; padding--)
        put(out, field.zeros ? '0' : ' ');
    while (length--)
        put(out, *text++);
    while (padding--)
        put(out, ' ');
}

static void put_number(struct output *out, struct field field, uintptr_t number, unsigned base,
                       bool negative)
{
    char text[3 * sizeof number];
    char *end = text + sizeof text, *start = end;

    do
        *--start = "0123456789ABCDEF"[number % base];
    while (number /= base);

    if (negative && field.zeros) {
        put(out, '-');
        field.width -= field.width > 0;
    } else if (negative) {
        *--start = '-';
    }
    put_field(out, field, start, (size_t)(end - start));
}

static void put_string(struct output *out, struct field field, const char *text)
{
    size_t length = 0;

    if (!text)
        text = "(null)";
    while (length < field.precision && text[length])
        length++;
    put_field(out, field, text, length);
}

/* Reads what stands between the % and the conversion, and returns where that is. */
static const char *read_field(const char *format, struct field *field)
{
    size_t *number = &field->width;

    *field = (struct field){.precision = SIZE_MAX};
    for (;; format++) {
        if (*format == '-') {
            field->to_left = true;
        } else if (*format == '.') {
            number = &field->precision;
            *number = 0;
        } else if (*format == '0' && number == &field->width && !*number) {
            field->zeros = true;
        } else if (*format >= '0' && *format <= '9') {
            *number = *number * 10 + (size_t)(*format - '0');
        } else if (*format != 'l') { /* a long is 32 bits where these programs come from */
            return format;
        }
    }
}

/* An unknown conversion prints nothing, and takes no argument. */
static void convert(struct output *out, struct field field, char conversion, va_list *args)
{
    if (conversion == 'd' || conversion == 'i') {
        int number = va_arg(*args, int);

        put_number(out, field, number < 0 ? -(unsigned)number : (unsigned)number, 10, number < 0);
    } else if (conversion == 'u' || conversion == 'x' || conversion == 'X') {
        put_number(out, field, va_arg(*args, unsigned), conversion == 'u' ? 10 : 16, false);
    } else if (conversion == 'p') {
        put_number(out, field, (uintptr_t)va_arg(*args, void *), 16, false);
    } else if (conversion == 's') {
        put_string(out, field, va_arg(*args, const char *));
    } else if (conversion == 'c') {
        put_field(out, field, &(char){(char)va_arg(*args, int)}, 1);
    } else if (conversion == '%') {
        put(out, '%');
    }
}

REPLACEABLE void xil_printf(const char *format, ...)
{
    struct output out;
    struct field field;
    va_list args;

    out.length = 0;
    va_start(args, format);
    for (; *format; format++) {
        if (*format != '%')
            put(&out, *format);
        else if (*(format = read_field(format + 1, &field)))
            convert(&out, field, *format, &args);
        else
            break;
    }
    va_end(args);
    smpk_xil_write(out.text, out.length);
}
