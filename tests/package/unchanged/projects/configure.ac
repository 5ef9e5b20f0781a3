AC_INIT([count], [1])
AM_INIT_AUTOMAKE([foreign])
AC_PROG_CC
LT_INIT([disable-static])
AC_CHECK_HEADER([pthread.h], [], [AC_MSG_ERROR([no pthread.h])])
AC_SEARCH_LIBS([pthread_create], [pthread], [], [AC_MSG_ERROR([no threads])])
AC_CHECK_FUNC([no_such_call], [AC_MSG_ERROR([a probe cannot fail])])
AC_RUN_IFELSE([AC_LANG_PROGRAM([], [return 3])], [AC_MSG_ERROR([a run cannot fail])])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
