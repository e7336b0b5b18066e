// The part of the interface that says where everything lies in a layer. Include cqc.h.
#pragma once
