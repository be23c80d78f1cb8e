"""Instances, fronts, point lists and routing files, with no opinion on what they prove.

Below those lie the means that other packages share: reading within limits, writing atomically,
delimited text, numbers as people write them, and workbooks.
"""
