lib_LTLIBRARIES = libcounter.la
libcounter_la_SOURCES = counter.c
libcounter_la_LDFLAGS = -no-undefined -export-symbols-regex threads

bin_PROGRAMS = count
count_LDADD = libcounter.la
count_LDFLAGS = -no-install
