// ICICLE lets C++ exceptions out of its C interface, and only C++ can catch them.

#include <cstddef>
#include <cstdio>
#include <exception>

// Returns false, with the exception's text in `message`, if `call` throws.
extern "C" bool msig_guard(void (*call)(void*), void* data, char* message, std::size_t size) {
  try {
    call(data);
    return true;
  } catch (const std::exception& error) {
    std::snprintf(message, size, "%s", error.what());
  } catch (...) {
    std::snprintf(message, size, "%s", "no text");
  }
  return false;
}
