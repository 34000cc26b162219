"""The live page: the arm, the takes and the guide in a browser, with buttons to teach."""
