project('count', 'c', default_options: ['werror=true'])

cc = meson.get_compiler('c')
threads = dependency('threads')
assert(cc.has_function('pthread_create', prefix: '#include <pthread.h>', dependencies: threads))
assert(not cc.has_argument('-Wno-such-warning'), 'a probe cannot fail')

counter = shared_library('counter', 'counter.c', dependencies: threads)
executable('count', 'count.c', link_with: counter)
