"""Sample spaces, and the supports that they give."""
