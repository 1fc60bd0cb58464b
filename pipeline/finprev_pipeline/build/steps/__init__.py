"""The steps of a build, in order: checking, fitting, executing, typesetting and rendering.

Each step after the first caches its work under a key made of all that it reads.
"""
