revision_reason: Two late results from Elm.
