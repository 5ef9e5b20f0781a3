# A thin front for CMake. Each target first installs the Debian packages that it lacks.
JOBS ?= $(shell nproc)
NEED := tools/need-packages.sh
BASE := gcc g++ libc6-dev make cmake pkg-config libcmocka-dev libpthread-stubs0-dev python3
TESTING := $(BASE) git gdb valgrind spin clang libclang-rt-dev libgtest-dev qemu-system-misc \
           llvm libc++-dev libc++abi-dev meson autoconf automake libtool xz-utils
BUILD := cmake --build build/default --parallel $(JOBS)

SCALE ?= 1
PROGRAMS ?= 5000

.PHONY: demo gdb test test-valgrind test-sanitizers test-variants test-debian13 soak coverage \
        lint bench toolchain firmware-demo bench-firmware clean

demo: ## run the paper's application on four simulated CPUs
	@$(NEED) $(BASE)
	@cmake --preset default --log-level=WARNING >/dev/null
	@$(BUILD) --target paper >/dev/null
	@build/default/examples/paper/paper

gdb: ## open the paper's application in gdb, with the smpk commands loaded
	@$(NEED) $(BASE) gdb
	@cmake --preset default --log-level=WARNING >/dev/null
	@$(BUILD) --target paper >/dev/null
	gdb -q -x tools/gdb/smpk-gdb.py -ex 'help smpk' build/default/examples/paper/paper

test: ## run the tests
	@$(NEED) $(TESTING)
	cmake --preset checked $(CMAKE_ARGS)
	cmake --build --preset checked --parallel $(JOBS)
	ctest --preset checked --parallel $(JOBS)
	tests/firmware.sh $(FIRMWARE_ARGS)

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
	@$(NEED) $(TESTING) clang-format clang-tidy shellcheck flake8 mypy python3-typeshed
	cmake --preset checked $(CMAKE_ARGS)
	tools/lint.sh build/checked
	tools/board/lint-firmware.sh

bench: ## compare the kernel with the host's own threads
	@$(NEED) $(BASE) valgrind
	@cmake --preset default --log-level=WARNING >/dev/null
	@$(BUILD) --target bench-host
	@$(BUILD) --target bench-trace
	@$(BUILD) --target bench_explore bench_checks >/dev/null
	@build/default/bench/explore/bench_explore
	@/usr/bin/python3 bench/explore/checks.py build/default/bench/explore/bench_checks

toolchain: ## build the MicroBlaze compiler, unless it is there
	@tools/toolchain/build.sh

firmware-demo: ## run the paper's application as firmware, on four simulated MicroBlaze cores
	@$(NEED) $(BASE)
	@tools/board/demo.sh

bench-firmware: ## count the kernel's costs, and the speed-up, on the simulated boards
	@$(NEED) $(BASE)
	@/usr/bin/python3 bench/firmware/measure.py

test-variants: ## run the kernel's tests with other compilers, flags and processors
	@$(NEED) $(TESTING)
	tests/variants.sh

test-debian13: ## run the demo and the tests in a Debian 13 root, which needs root to make and enter
	tests/debian13.sh

soak: toolchain ## run the property test and the soak at length; SCALE=0.1 does a tenth of the soak
	@$(NEED) $(BASE)
	cmake --preset checked
	cmake --build --preset checked --parallel $(JOBS) --target soak test_property
	tests/kernel/property/soak.sh build/checked/tests/kernel/property/test_property $(PROGRAMS)
	/usr/bin/python3 tests/hal_posix/soak/soak.py build/checked/tests/hal_posix/soak/soak $(SCALE)

coverage: ## measure which lines of the core the tests run
	@$(NEED) $(TESTING) gcovr
	cmake --preset coverage
	cmake --build --preset coverage --parallel $(JOBS)
	ctest --preset coverage --parallel $(JOBS)
	gcovr --filter src/kernel/ --fail-under-line 95 --gcov-ignore-parse-errors build/coverage

clean:
	rm -rf build
