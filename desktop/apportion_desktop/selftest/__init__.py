"""`apportion self-test`: does this installation work from end to end?"""
