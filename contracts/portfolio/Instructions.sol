// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IDefii} from "../interfaces/IDefii.sol";
import {Swap} from "./Swaps.sol";

/// @notice Reads instructions. Their layout is checked first, because `abi.decode` fails without saying why.
library Instructions {
    uint256 private constant WORD = 32;

    error WrongInstruction(uint256 index, uint8 type_);
    error MalformedInstruction(uint256 index);

    /// @dev True for a swap and false for the call's own kind of minimum. Anything else is refused.
    function isSwap(IDefii.Instruction[] calldata list, uint256 index, IDefii.InstructionType minimum)
        internal
        pure
        returns (bool)
    {
        uint8 type_ = list[index].type_;
        if (type_ == uint8(IDefii.InstructionType.SWAP)) return true;
        if (type_ != uint8(minimum)) revert WrongInstruction(index, type_);
        return false;
    }

    function swapAt(IDefii.Instruction[] calldata list, uint256 index) internal pure returns (Swap memory swap) {
        bytes calldata data = list[index].data;
        bool fits = data.length >= 6 * WORD && _word(data, 4) == 5 * WORD && _word(data, 5) <= data.length - 6 * WORD;
        if (!fits || !_areAddresses(data, 0, 2)) revert MalformedInstruction(index);
        (swap.tokenIn, swap.tokenOut, swap.amountIn, swap.minAmountOut, swap.routerCalldata) =
            abi.decode(data, (address, address, uint256, uint256, bytes));
    }

    function sharesMinAt(IDefii.Instruction[] calldata list, uint256 index) internal pure returns (uint256) {
        bytes calldata data = list[index].data;
        if (data.length != WORD) revert MalformedInstruction(index);
        return _word(data, 0);
    }

    function amountsMinAt(IDefii.Instruction[] calldata list, uint256 index)
        internal
        pure
        returns (address[] memory tokens, uint256[] memory amounts)
    {
        bytes calldata data = list[index].data;
        if (data.length < 4 * WORD) revert MalformedInstruction(index);
        uint256 count = (data.length / WORD - 4) / 2;
        bool offsetsFit = _word(data, 0) == 2 * WORD && _word(data, 1) == (3 + count) * WORD;
        bool lengthsFit = _word(data, 2) == count && _word(data, 3 + count) == count;
        if (!offsetsFit || !lengthsFit || !_areAddresses(data, 3, count)) revert MalformedInstruction(index);
        return abi.decode(data, (address[], uint256[]));
    }

    function _areAddresses(bytes calldata data, uint256 first, uint256 count) private pure returns (bool) {
        uint256 bits;
        for (uint256 i; i < count; ++i) bits |= _word(data, first + i);
        return bits <= type(uint160).max;
    }

    function _word(bytes calldata data, uint256 index) private pure returns (uint256) {
        return uint256(bytes32(data[index * WORD:]));
    }
}
