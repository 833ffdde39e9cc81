"""The NumPy twins of the headers in kernels/, under the same names.

Each module declares the arrays that its rule needs on every backend, and states the rule itself,
vectorised over replicas and people. A change to a rule is a change to both twins. kernels/fast.cu
explains the tags [paper], [recalled] and [ours], and docs/glossary.md the words.

Each `declare` lists its fields of `w`, with their indices in brackets. In NumPy, state and rows
also have the replica as their first index. Fields that only the kernels use are marked "kernels:".
"""
