from wfstadapt.store.saving import output_format


def test_a_file_in_shared_memory_has_the_format_of_its_name():
    assert output_format("/dev/shm/lang/G.fst") == ".fst"
    assert output_format("/dev/stdout") == output_format("-") == ".arpa"
