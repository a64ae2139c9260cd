"""Special Case Resources: their monthly enrollment, its review, and their ACL, ICAP and UCAP."""
