# make's own rules, which put LDFLAGS before the objects.
CFLAGS = -g -O2 -Wall -Werror -MMD -pthread
LDFLAGS = -pthread

count: count.o libcounter.a
libcounter.a: libcounter.a(counter.o)
