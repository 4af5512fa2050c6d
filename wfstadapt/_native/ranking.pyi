from wfstadapt.arrays import Float32s, Float64s, Int32s, Int64s

# The index and the queries are CSR matrices, with a row for each word and for each query. For one
# query after another: the `n` documents with the largest dot products, and those products.
def best_documents(
    starts: Int32s,
    holders: Int32s,
    values: Float32s,
    documents: int,
    first: Int64s,
    words: Int32s,
    weights: Float64s,
    n: int,
    /,
) -> tuple[Int64s, Float64s]: ...
