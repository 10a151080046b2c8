"""What the nodes say to each other: conversion to and from stock messages, one topic a file."""
