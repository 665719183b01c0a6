"""Where should the stock stand before the disaster?"""
