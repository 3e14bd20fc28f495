/* glibc 2.26 merged this header into locale.h. The Makefile says when this stand-in is used. */
#include <locale.h>
