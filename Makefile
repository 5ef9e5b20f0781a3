# A thin front for CMake. Each target first installs the Debian packages that it lacks.
JOBS ?= $(shell nproc)
NEED := tools/need-packages.sh
BASE := gcc libc6-dev make cmake pkg-config libcmocka-dev libpthread-stubs0-dev python3
TESTING := $(BASE) g++ git gdb valgrind spin clang libclang-rt-dev libgtest-dev qemu-system-misc
BUILD := cmake --build build/default --parallel $(JOBS)

.PHONY: demo gdb test test-valgrind test-sanitizers lint bench toolchain firmware-demo clean

demo: ## run the paper's application on four simulated CPUs
	@$(NEED) $(BASE)
	@cmake --preset default --log-level=WARNING >/dev/null
	@$(BUILD) --target paper >/dev/null
	@build/default/examples/paper/paper

test: ## run the tests
	@$(NEED) $(TESTING)
	cmake --preset default $(CMAKE_ARGS)
	$(BUILD)
	ctest --preset default --parallel $(JOBS)

test-valgrind: ## run the kernel's tests under valgrind
	@$(NEED) $(TESTING)
	cmake --preset valgrind $(CMAKE_ARGS)
	cmake --build --preset valgrind --parallel $(JOBS)
	ctest --preset valgrind --parallel $(JOBS)

test-sanitizers: ## run the kernel's tests under ASan and UBSan
	@$(NEED) $(TESTING)
	cmake --preset sanitizers $(CMAKE_ARGS)
	cmake --build --preset sanitizers --parallel $(JOBS)
	ctest --preset sanitizers --parallel $(JOBS)

lint: ## run the formatters, linters and type checkers
	@$(NEED) $(TESTING) clang-format clang-tidy shellcheck flake8 mypy
	cmake --preset default $(CMAKE_ARGS)
	tools/lint.sh build/default

bench: ## compare the kernel with the host's own threads
	@$(NEED) $(BASE)
	@cmake --preset default --log-level=WARNING >/dev/null
	@$(BUILD) --target bench-host

toolchain: ## build the MicroBlaze compiler, unless it is there
	@tools/toolchain/build.sh

clean:
	rm -rf build
