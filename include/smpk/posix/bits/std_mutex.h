/* Empty: libstdc++'s header of this name lets std::mutex in through <memory> and <atomic>. */
