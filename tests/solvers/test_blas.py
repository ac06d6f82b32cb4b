from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info

from rfdesigner.solvers.numerics.resources import single_threaded_blas


def threads():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]


def test_the_limit_holds_and_lifts_when_solves_overlap_on_different_threads():
    usual, first, second = threads(), single_threaded_blas(), single_threaded_blas()
    with ThreadPoolExecutor(1) as other:
        other.submit(first.__enter__).result()
        with second:
            other.submit(first.__exit__, None, None, None).result()
            assert set(threads()) == {1}
        assert threads() == usual
        with single_threaded_blas():
            assert set(threads()) == {1}
