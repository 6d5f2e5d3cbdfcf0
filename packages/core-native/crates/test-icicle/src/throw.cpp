// Only C++ can throw what ICICLE throws.

#include <stdexcept>

extern "C" [[noreturn]] void test_icicle_throw(const char* text) { throw std::runtime_error(text); }
